"""Agents whose role a player can take.

Until then each acts as the standard agent. From then on it only advises the player, wherever it would have acted.
"""
