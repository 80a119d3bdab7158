<?xml version="1.0" encoding="UTF-8"?>
<Capabilities xmlns="http://www.opengis.net/wmts/1.0" xmlns:ows="http://www.opengis.net/ows/1.1"
    xmlns:xlink="http://www.w3.org/1999/xlink" version="1.0.0">
  <ows:ServiceIdentification>
    <ows:Title>{{ manifest.title }}</ows:Title>
    <ows:Abstract>{{ manifest.caveat }} {{ manifest.attribution }}</ows:Abstract>
    <ows:ServiceType>OGC WMTS</ows:ServiceType>
    <ows:ServiceTypeVersion>1.0.0</ows:ServiceTypeVersion>
  </ows:ServiceIdentification>
  <ows:OperationsMetadata>
    {%- for operation in operations %}
    <ows:Operation name="{{ operation }}">
      <ows:DCP><ows:HTTP><ows:Get xlink:href="{{ address }}">
        <ows:Constraint name="GetEncoding">
          <ows:AllowedValues><ows:Value>KVP</ows:Value></ows:AllowedValues>
        </ows:Constraint>
      </ows:Get></ows:HTTP></ows:DCP>
    </ows:Operation>
    {%- endfor %}
  </ows:OperationsMetadata>
  <Contents>
    {%- for layer, template in layers %}
    <Layer>
      <ows:Title>{{ layer.title }}</ows:Title>
      <ows:Abstract>{{ layer.unit }}</ows:Abstract>
      <ows:WGS84BoundingBox>
        <ows:LowerCorner>{{ bounds[0] }} {{ bounds[1] }}</ows:LowerCorner>
        <ows:UpperCorner>{{ bounds[2] }} {{ bounds[3] }}</ows:UpperCorner>
      </ows:WGS84BoundingBox>
      <ows:Identifier>{{ layer.name }}</ows:Identifier>
      <Style isDefault="true"><ows:Identifier>default</ows:Identifier></Style>
      <Format>image/png</Format>
      <InfoFormat>application/json</InfoFormat>
      <TileMatrixSetLink><TileMatrixSet>{{ matrix_set }}</TileMatrixSet></TileMatrixSetLink>
      <ResourceURL format="image/png" resourceType="tile" template="{{ template }}"/>
    </Layer>
    {%- endfor %}
    <TileMatrixSet>
      <ows:Identifier>{{ matrix_set }}</ows:Identifier>
      <ows:SupportedCRS>urn:ogc:def:crs:EPSG::3857</ows:SupportedCRS>
      <WellKnownScaleSet>urn:ogc:def:wkss:OGC:1.0:GoogleMapsCompatible</WellKnownScaleSet>
      {%- for scale in scales %}
      <TileMatrix>
        <ows:Identifier>{{ loop.index0 }}</ows:Identifier>
        <ScaleDenominator>{{ scale }}</ScaleDenominator>
        <TopLeftCorner>{{ -half }} {{ half }}</TopLeftCorner>
        <TileWidth>256</TileWidth>
        <TileHeight>256</TileHeight>
        <MatrixWidth>{{ 2 ** loop.index0 }}</MatrixWidth>
        <MatrixHeight>{{ 2 ** loop.index0 }}</MatrixHeight>
      </TileMatrix>
      {%- endfor %}
    </TileMatrixSet>
  </Contents>
  <ServiceMetadataURL xlink:href="{{ document }}"/>
</Capabilities>
