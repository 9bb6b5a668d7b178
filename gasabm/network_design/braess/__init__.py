"""The Braess screen: which pipes do harm by carrying gas more easily? docs/braess.md has the method."""
