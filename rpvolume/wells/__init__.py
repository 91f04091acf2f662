"""Well logs: reading them, putting them on one depth axis, and converting them like a cube."""
