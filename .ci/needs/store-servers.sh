# PostgreSQL and Redis for the stored vaults. The tests start servers of their own, on loopback, to crash and restart.
if ! command -v redis-server >/dev/null || ! ls /usr/lib/postgresql/*/bin/initdb >/dev/null 2>&1; then
  apt-get update -qq
  DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends postgresql redis-server
fi
export VAULTSAFE_REQUIRE_SERVERS=1
