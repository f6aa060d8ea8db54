"""Market documents with invented numbers, in the shape that ENTSO-E's platform gives them."""


def block(start, end, points, resolution="PT15M"):
    listed = "".join(
        f"<Point><position>{place}</position><quantity>{value}</quantity></Point>"
        for place, value in points.items()
    )
    span = f"<timeInterval><start>{start}</start><end>{end}</end></timeInterval>"
    return f"<Period>{span}<resolution>{resolution}</resolution>{listed}</Period>"


def series(*blocks, kind="B19", curve="A03", side="in"):
    area = f"{side}BiddingZone_Domain.mRID"
    return (
        f'<TimeSeries><mRID>1</mRID><{area} codingScheme="A01">10YXX</{area}>'
        f"<quantity_Measure_Unit.name>MAW</quantity_Measure_Unit.name><curveType>{curve}</curveType>"
        f"<MktPSRType><psrType>{kind}</psrType></MktPSRType>{''.join(blocks)}</TimeSeries>"
    )


def document(*every, kind="A75", created="2030-01-01T00:00:00Z"):
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n<GL_MarketDocument xmlns="urn:iec62325.351:x">'
        f"<type>{kind}</type><createdDateTime>{created}</createdDateTime>{''.join(every)}"
        "</GL_MarketDocument>"
    )


def acknowledgement(reason):
    return (
        f"<Acknowledgement_MarketDocument><Reason><code>999</code><text>{reason}</text></Reason>"
        "</Acknowledgement_MarketDocument>"
    )
