"""Planning a survey on the map. The geometry is the engine's."""
