"""The commands bench and doctor, which measure and check this machine's back ends."""
