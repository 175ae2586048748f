"""The Radar tab: display, processing, velocity, horizons and ties."""
