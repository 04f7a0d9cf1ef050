"""Six invented companies, and what they ask for in their first months."""

from dataclasses import dataclass, field
from typing import Any

from groups.catalog.vocabulary import LineKind, Model
from groups.common import identifiers
from groups.operations import NewMember, SubscriberDetails
from portal.demo.traffic import contacts_of


@dataclass(frozen=True)
class Staffing:
    """Lines are named for jobs, not for people."""

    job: str
    count: int = 1
    kind: LineKind = LineKind.MOBILE
    pack: int | None = None


@dataclass(frozen=True)
class Happening:
    month: int
    """0 is the first of the three billed months, 3 the current one."""
    day: int
    do: str
    values: dict[str, Any]


@dataclass(frozen=True)
class Company:
    place: int
    slug: str
    name: str
    address: tuple[str, str, str]
    area_code: str
    staffing: list[Staffing]
    model: Model
    term: int
    package: int | None = None
    special: bool = False
    trial: bool = False
    starts: tuple[int, int] = (0, 1)
    travels: float = 0.006
    pays: bool = True
    happenings: list[Happening] = field(default_factory=list)
    open_requests: list[tuple[str, dict[str, Any]]] = field(default_factory=list)
    entity: str = "fbih"

    @property
    def email(self) -> str:
        return f"admin@{self.slug}.example"

    def details(self) -> SubscriberDetails:
        first_twelve = f"4299999{self.place:02}000"
        jib = first_twelve + identifiers.jib_check_digit(first_twelve)
        street, postcode, city = self.address
        return SubscriberDetails(
            name=self.name,
            street=street,
            postcode=postcode,
            city=city,
            entity=self.entity,
            jib=jib,
            vat_number="" if self.special else identifiers.vat_number_of(jib),
            email=f"racuni@{self.slug}.example",
        )

    def members(self) -> list[NewMember]:
        members: list[NewMember] = []
        for staffing in self.staffing:
            for nth in range(1, staffing.count + 1):
                prefix = self.area_code if staffing.kind == LineKind.FIXED else "061"
                members.append(
                    NewMember(
                        number=line(self.place, len(members) + 1, prefix),
                        kind=staffing.kind,
                        name=f"{staffing.job} {nth}" if staffing.count > 1 else staffing.job,
                        pack=staffing.pack,
                        shared_pool=self.package is not None and staffing.kind == LineKind.MOBILE,
                        earlier_package="Extra M" if staffing.kind == LineKind.MOBILE else "",
                    )
                )
        return members


def line(company: int, nth: int, prefix: str = "061") -> str:
    return f"{prefix}2{company}0{nth:03}"


def favourite_of(number: str) -> str:
    return next(contact for contact in contacts_of(number) if contact.startswith(("061", "062")))


FIXED, PREPAID = LineKind.FIXED, LineKind.PREPAID

COMPANIES = [
    Company(
        1,
        "javorov-list",
        "Javorov list namještaj d.o.o.",
        ("Stolarska 14", "71000", "Sarajevo"),
        "033",
        [
            Staffing("Direkcija", pack=50),
            Staffing("Prodaja", 4, pack=15),
            Staffing("Nabavka", pack=30),
            Staffing("Montaža", 6),
            Staffing("Računovodstvo", 2),
            Staffing("Centrala", kind=FIXED),
            Staffing("Salon", 2, FIXED),
            Staffing("Skladište", 2, PREPAID),
        ],
        Model.TIM,
        24,
        travels=0.015,
        open_requests=[
            ("add-member", {"members": [{"number": line(1, 41), "name": "Marketing", "pack": 15}]}),
            ("set-pack", {"number": line(1, 3), "pack": 30}),
        ],
        happenings=[
            Happening(0, 1, "add-virtual", {"number": "033555040"}),
            Happening(0, 3, "add-naj", {"number": line(1, 1), "naj": favourite_of(line(1, 1))}),
            Happening(0, 8, "add-addon", {"number": line(1, 2), "addon": "calls-bih"}),
            Happening(1, 6, "add-member", {"members": [{"number": line(1, 40), "name": "Dizajn"}]}),
            Happening(1, 20, "set-pack", {"number": line(1, 7), "pack": 15}),
            Happening(2, 4, "add-addon", {"number": line(1, 8), "addon": "surf-6"}),
            Happening(2, 12, "remove-member", {"number": line(1, 12)}),
            Happening(2, 18, "set-profile", {"number": line(1, 9), "profile": 3}),
        ],
    ),
    Company(
        2,
        "sedam-mostova",
        "Sedam mostova transport d.d.",
        ("Željeznička 3", "75000", "Tuzla"),
        "035",
        [
            Staffing("Uprava", 2, pack=100),
            Staffing("Dispečer", 6, pack=30),
            Staffing("Vozač", 38),
            Staffing("Servis", 5),
            Staffing("Kancelarija", 6, FIXED),
            Staffing("Portirnica", 3, PREPAID),
        ],
        Model.TIM,
        36,
        travels=0.03,
        open_requests=[
            (
                "add-member",
                {"members": [{"number": line(2, 70), "name": "Kooperant", "third_party": True}]},
            )
        ],
        happenings=[
            Happening(0, 1, "set-ddi", {"extensions": 50}),
            Happening(0, 1, "add-addon", {"number": line(2, 52, "035"), "addon": "line-super"}),
            Happening(0, 5, "add-addon", {"number": line(2, 1), "addon": "mobile-super"}),
            Happening(0, 9, "add-partner", {"partner": "javorov-list"}),
            Happening(
                1, 2, "buy-equipment", {"number": line(2, 2), "instalment": 45, "months": 24}
            ),
        ],
    ),
    Company(
        3,
        "zuta-dunja",
        "Žuta dunja savjetovanje d.o.o.",
        ("Kujundžijska 8", "88000", "Mostar"),
        "036",
        [Staffing("Direkcija"), Staffing("Savjetnik", 5), Staffing("Recepcija", kind=FIXED)],
        Model.COMFORT_SINGLE,
        24,
        open_requests=[("renew", {"term": 36})],
        happenings=[Happening(1, 10, "add-addon", {"number": line(3, 2), "addon": "sms-200"})],
    ),
    Company(
        4,
        "tri-klasa",
        "Pekara Tri klasa d.o.o.",
        ("Mlinska 21", "72000", "Zenica"),
        "032",
        [
            Staffing("Poslovođa"),
            Staffing("Dostava", 5),
            Staffing("Proizvodnja", 3),
            Staffing("Prodavnica", 2, FIXED),
            Staffing("Noćna smjena", 2, PREPAID),
        ],
        Model.COMFORT_GROUP,
        24,
        package=3,
        pays=False,
        happenings=[Happening(1, 22, "buy-pool-data", {})],
    ),
    Company(
        5,
        "topli-prag",
        "Udruženje Topli prag",
        ("Školska 5", "77000", "Bihać"),
        "037",
        [Staffing("Koordinacija"), Staffing("Teren", 5), Staffing("Ured", 3, FIXED)],
        Model.TIM,
        12,
        special=True,
        happenings=[
            Happening(
                2,
                16,
                "add-member",
                {"members": [{"number": line(5, 20), "name": "Teren 6", "new": True}]},
            )
        ],
    ),
    Company(
        6,
        "plavi-cvorak",
        "Studio Plavi čvorak d.o.o.",
        ("Vrbaska 2", "78000", "Banja Luka"),
        "051",
        [Staffing("Direkcija"), Staffing("Produkcija", 2)],
        Model.COMFORT_GROUP,
        12,
        package=1,
        trial=True,
        starts=(2, 9),
        entity="rs",
    ),
]
