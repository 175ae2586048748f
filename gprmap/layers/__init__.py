"""The ground as layers under the stations, and the quantities that each layer has."""
