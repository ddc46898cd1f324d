"""What stands around the tabs, and the pieces that several tabs share."""
