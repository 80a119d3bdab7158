<?xml version="1.0" encoding="UTF-8"?>
{%- set is_new = version == "1.3.0" %}
{%- set crs = "CRS" if is_new else "SRS" %}
{%- macro resource(href) %}<OnlineResource xmlns:xlink="http://www.w3.org/1999/xlink" xlink:type="simple" xlink:href="{{ href }}"/>{% endmacro %}
{%- macro extent() %}
      {%- if is_new %}
      <EX_GeographicBoundingBox>
        <westBoundLongitude>{{ bounds[0] }}</westBoundLongitude><eastBoundLongitude>{{ bounds[2] }}</eastBoundLongitude>
        <southBoundLatitude>{{ bounds[1] }}</southBoundLatitude><northBoundLatitude>{{ bounds[3] }}</northBoundLatitude>
      </EX_GeographicBoundingBox>
      {%- else %}
      <LatLonBoundingBox minx="{{ bounds[0] }}" miny="{{ bounds[1] }}" maxx="{{ bounds[2] }}" maxy="{{ bounds[3] }}"/>
      {%- endif %}
      {%- for code, box in boxes.items() %}
      <BoundingBox {{ crs }}="{{ code }}" minx="{{ box[0] }}" miny="{{ box[1] }}" maxx="{{ box[2] }}" maxy="{{ box[3] }}"/>
      {%- endfor %}
{%- endmacro %}
{% if is_new -%}
<WMS_Capabilities version="1.3.0" xmlns="http://www.opengis.net/wms">
{%- else -%}
<WMT_MS_Capabilities version="1.1.1">
{%- endif %}
  <Service>
    <Name>{{ "WMS" if is_new else "OGC:WMS" }}</Name>
    <Title>{{ manifest.title }}</Title>
    <Abstract>{{ manifest.caveat }} {{ manifest.attribution }}</Abstract>
    {{ resource(address) }}
    {%- if is_new %}
    <MaxWidth>{{ most }}</MaxWidth>
    <MaxHeight>{{ most }}</MaxHeight>
    {%- endif %}
  </Service>
  <Capability>
    <Request>
      {%- for operation, formats in operations.items() %}
      <{{ operation }}>
        {% for format in formats %}<Format>{{ format }}</Format>{% endfor %}
        <DCPType><HTTP><Get>{{ resource(address) }}</Get></HTTP></DCPType>
      </{{ operation }}>
      {%- endfor %}
    </Request>
    <Exception><Format>{{ "XML" if is_new else "application/vnd.ogc.se_xml" }}</Format></Exception>
    <Layer>
      <Title>{{ manifest.title }}</Title>
      {% for code in codes %}<{{ crs }}>{{ code }}</{{ crs }}>{% endfor %}
      {{- extent() }}
      {%- for layer, size in layers %}
      <Layer queryable="1">
        <Name>{{ layer.name }}</Name>
        <Title>{{ layer.title }}</Title>
        <Abstract>{{ layer.unit }}</Abstract>
        {{- extent() }}
        <Style>
          <Name>default</Name>
          <Title>{{ layer.title }}</Title>
          <LegendURL width="{{ size[0] }}" height="{{ size[1] }}">
            <Format>image/png</Format>
            {{ resource(address ~ "service=WMS&version=" ~ version ~ "&request=GetLegendGraphic&format=image/png&layer=" ~ layer.name) }}
          </LegendURL>
        </Style>
      </Layer>
      {%- endfor %}
    </Layer>
  </Capability>
</{{ "WMS_Capabilities" if is_new else "WMT_MS_Capabilities" }}>
