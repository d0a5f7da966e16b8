"""What a site pays: for a kWh, for fuel, and beside them."""
