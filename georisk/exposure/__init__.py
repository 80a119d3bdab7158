"""From the user's files to buildings: columns, geometry, attributes and neighbours."""
