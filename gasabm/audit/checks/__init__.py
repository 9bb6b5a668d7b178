"""The checks, by the part of the Regulation that they belong to. Each yields the breaches of one rule."""
