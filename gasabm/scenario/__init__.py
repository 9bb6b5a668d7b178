"""What a study is. Frozen, validated, in SI units with absolute pressures."""
