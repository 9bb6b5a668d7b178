"""Network design: what to build against disruptions, and which pipes do harm (Braess's paradox)."""
