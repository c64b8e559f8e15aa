"""A running link: what is sent, pumped through a device, and decoded."""
