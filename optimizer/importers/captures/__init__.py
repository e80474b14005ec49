"""What switches print of their neighbours: LLDP and CDP."""
