"""What people call the words of `catalog.vocabulary`."""

from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy

from groups.catalog.vocabulary import ChargeKind, LineKind, Model, Network, Party, Service
from groups.common.problems import Message

Labels = dict[str, Message]

MODELS: Labels = {
    Model.TIM.value: "Tim",
    Model.COMFORT_SINGLE.value: "Comfort Single",
    Model.COMFORT_GROUP.value: "Comfort Group",
}

LINE_KINDS: Labels = {
    LineKind.MOBILE.value: pgettext_lazy("line", "Mobile"),
    LineKind.FIXED.value: pgettext_lazy("line", "Fixed"),
    LineKind.PREPAID.value: pgettext_lazy("line", "Prepaid"),
}

ALL_LINE_KINDS: Labels = {**LINE_KINDS, LineKind.HYBRID.value: pgettext_lazy("line", "Combined")}

SERVICES: Labels = {
    Service.CALL.value: _("Call"),
    Service.CALL_IN.value: _("Received call"),
    Service.SMS.value: "SMS",
    Service.MMS.value: "MMS",
    Service.DATA.value: _("Mobile data"),
    Service.SERVICE.value: _("Service"),
}
SERVICE_WORDS = {service.value: service.value for service in Service} | {
    "poziv": Service.CALL.value,
    "dolazni poziv": Service.CALL_IN.value,
    "internet": Service.DATA.value,
    "usluga": Service.SERVICE.value,
}
"""What a table may call each."""

NETWORKS: Labels = {
    Network.BH_MOBILE.value: "BH Mobile",
    Network.OTHER_MOBILE.value: _("Another mobile network"),
    Network.BH_FIXED.value: "BH Line",
    Network.OTHER_FIXED.value: _("Another fixed network"),
}

PARTIES: Labels = {
    Party.MEMBER.value: _("within the group"),
    Party.VIRTUAL.value: "Virtual On-Net",
    Party.PARTNER.value: _("Partner group"),
    Party.NAJ.value: _("Naj number"),
    Party.EMERGENCY.value: _("emergency and social services"),
    Party.SUPPORT.value: _("customer support"),
    Party.VOICEMAIL.value: _("voicemail"),
    Party.FREEPHONE.value: _("freephone"),
    Party.SHARED_COST.value: _("special-rate number"),
    Party.PREMIUM.value: _("premium-rate number"),
    Party.HUMANITARIAN.value: _("humanitarian number"),
    Party.SHORT_CODE.value: _("short code"),
    Party.BH_MOBILE.value: "BH Mobile",
    Party.OTHER_MOBILE.value: _("other mobile networks in BiH"),
    Party.FIXED.value: _("fixed networks in BiH"),
    Party.INTERNATIONAL.value: _("abroad"),
}

CHARGE_KINDS: Labels = {
    ChargeKind.PACKAGE_FEE.value: _("Package fee"),
    ChargeKind.MEMBER_FEE.value: _("Members' fees"),
    ChargeKind.PREPAID_FEE.value: _("Fee for prepaid members"),
    ChargeKind.NETWORK_FEE.value: _("Mobile network fee"),
    ChargeKind.PACK_FEE.value: _("Tariff packs"),
    ChargeKind.ADDON_FEE.value: _("Add-ons"),
    ChargeKind.VIRTUAL_FEE.value: _("Virtual On-Net numbers"),
    ChargeKind.PARTNER_FEE.value: _("Partner groups"),
    ChargeKind.DDI_FEE.value: _("Direct dial-in (DDI)"),
    ChargeKind.DOMESTIC.value: _("Domestic usage"),
    ChargeKind.INTERNATIONAL.value: _("International usage"),
    ChargeKind.ROAMING.value: _("Roaming"),
    ChargeKind.SPECIAL.value: _("Special services"),
    ChargeKind.ONE_OFF.value: _("One-off fees"),
    ChargeKind.EQUIPMENT.value: _("Handsets"),
    ChargeKind.EARLY_TERMINATION.value: _("Early termination fee"),
    ChargeKind.CORRECTION.value: _("Correction"),
    ChargeKind.TERM_DISCOUNT.value: _("Commitment discount"),
    ChargeKind.SPECIAL_DISCOUNT.value: _("Special package discount"),
    ChargeKind.INVOICE_DISCOUNT.value: _("Invoice discount"),
}
