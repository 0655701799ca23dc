packages:
  - packages/*
  - fixtures

overrides:
  vaultsafe: workspace:*
  eslint-plugin-vaultsafe: workspace:*
  vaultsafe-cli: workspace:*
