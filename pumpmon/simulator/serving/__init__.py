"""A simulated plant on the network: a Modbus server and an MQTT broker."""

from pumpmon.simulator.serving.server import Plant, PlantServer

__all__ = ["Plant", "PlantServer"]
