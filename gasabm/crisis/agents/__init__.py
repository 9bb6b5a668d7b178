"""The people and plants that notice, wait, buy, declare and order. None of them knows which core runs."""
