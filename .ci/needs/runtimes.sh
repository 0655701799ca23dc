# Node 22, 24 and 26, Bun and Deno, for the tests that run the built package on each.
node scripts/install-runtimes.js
export VAULTSAFE_REQUIRE_RUNTIMES=1
