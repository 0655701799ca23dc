# Chromium, for the tests that run the built package in a real browser.
if ! command -v chromium >/dev/null; then
  apt-get update -qq
  DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends chromium
fi
export VAULTSAFE_REQUIRE_CHROMIUM=1
