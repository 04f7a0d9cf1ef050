"""The words that the catalog, the database and the rater share."""

from enum import StrEnum


class Model(StrEnum):
    TIM = "tim"
    COMFORT_SINGLE = "comfort-single"
    COMFORT_GROUP = "comfort-group"


class LineKind(StrEnum):
    MOBILE = "mobile"
    FIXED = "fixed"
    PREPAID = "prepaid"
    HYBRID = "hybrid"


POSTPAID = (LineKind.MOBILE, LineKind.FIXED)


class Service(StrEnum):
    """What a usage record is of."""

    CALL = "call"
    CALL_IN = "call-in"
    SMS = "sms"
    MMS = "mms"
    DATA = "data"
    SERVICE = "service"


class Party(StrEnum):
    """Whom a call or message reached: the group's own relations first, then R5's classes."""

    MEMBER = "member"
    VIRTUAL = "virtual"
    PARTNER = "partner"
    NAJ = "naj"
    EMERGENCY = "emergency"
    SUPPORT = "support"
    VOICEMAIL = "voicemail"
    FREEPHONE = "freephone"
    SHARED_COST = "shared_cost"
    PREMIUM = "premium"
    HUMANITARIAN = "humanitarian"
    SHORT_CODE = "short_code"
    BH_MOBILE = "bh_mobile"
    OTHER_MOBILE = "other_mobile"
    FIXED = "fixed"
    INTERNATIONAL = "international"
    NOBODY = ""


class Network(StrEnum):
    """Whose network a number is in, where its prefix does not tell."""

    BH_MOBILE = "bh-mobile"
    OTHER_MOBILE = "other-mobile"
    BH_FIXED = "bh-fixed"
    OTHER_FIXED = "other-fixed"


class ChargeKind(StrEnum):
    """In the order in which an invoice shows them."""

    PACKAGE_FEE = "package-fee"
    MEMBER_FEE = "member-fee"
    PREPAID_FEE = "prepaid-fee"
    NETWORK_FEE = "network-fee"
    PACK_FEE = "pack-fee"
    ADDON_FEE = "addon-fee"
    VIRTUAL_FEE = "virtual-fee"
    PARTNER_FEE = "partner-fee"
    DDI_FEE = "ddi-fee"
    DOMESTIC = "domestic"
    INTERNATIONAL = "international"
    ROAMING = "roaming"
    SPECIAL = "special"
    ONE_OFF = "one-off"
    EQUIPMENT = "equipment"
    EARLY_TERMINATION = "early-termination"
    CORRECTION = "correction"
    TERM_DISCOUNT = "term-discount"
    SPECIAL_DISCOUNT = "special-discount"
    INVOICE_DISCOUNT = "invoice-discount"
