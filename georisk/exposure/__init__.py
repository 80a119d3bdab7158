"""From the user's files to assets: columns, geometry, typology and neighbours."""
