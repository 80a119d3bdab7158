"""Small source models in NRML."""

from pathlib import Path

LAYER = "<upperSeismoDepth>0</upperSeismoDepth><lowerSeismoDepth>20</lowerSeismoDepth>"
PLANES = (
    '<nodalPlaneDist><nodalPlane strike="0" dip="90" rake="0" probability="1"/></nodalPlaneDist>'
    '<hypoDepthDist><hypoDepth depth="10" probability="1"/></hypoDepthDist>'
)
GUTENBERG_RICHTER = '<truncGutenbergRichterMFD aValue="4" bValue="1" minMag="5" maxMag="7"/>'


def one_magnitude(magnitude=6, rate=0.01):
    return f"<arbitraryMFD><occurRates>{rate}</occurRates><magnitudes>{magnitude}</magnitudes></arbitraryMFD>"


def source(kind, geometry, law, rest=PLANES, name="s", scaling="PointMSR", region="Active Shallow Crust"):
    return (
        f'<{kind}Source id="{name}" tectonicRegion="{region}"><{kind}Geometry>{geometry}{LAYER}</{kind}Geometry>'
        f"<magScaleRel>{scaling}</magScaleRel><ruptAspectRatio>1</ruptAspectRatio>{law}{rest}</{kind}Source>"
    )


def point(lon=20, lat=42, law=None, **about):
    return source("point", f"<gml:Point><gml:pos>{lon} {lat}</gml:pos></gml:Point>", law or one_magnitude(), **about)


def area(law=GUTENBERG_RICHTER, **about):
    ring = "<gml:LinearRing><gml:posList>19.5 42 20.5 42 20.5 43 19.5 43</gml:posList></gml:LinearRing>"
    return source("area", f"<gml:Polygon><gml:exterior>{ring}</gml:exterior></gml:Polygon>", law, **about)


def fault(law, **about):
    trace = "<gml:LineString><gml:posList>20 42 20 42.2</gml:posList></gml:LineString><dip>90</dip>"
    return source("simpleFault", trace, law, "<rake>0</rake>", **{"scaling": "WC1994"} | about)


def write_sources(path, *sources, version="0.5"):
    body = "".join(sources)
    body = f"<sourceGroup>{body}</sourceGroup>" if version == "0.5" else body
    spaces = f'xmlns="http://openquake.org/xmlns/nrml/{version}" xmlns:gml="http://www.opengis.net/gml"'
    Path(path).write_text(f"<nrml {spaces}><sourceModel>{body}</sourceModel></nrml>")
    return Path(path)
