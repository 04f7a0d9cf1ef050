"""One function for each change.

Each is keyword-only and takes the `actor` and the date `on`. It locks the group, applies what is
due, checks the rules and writes the change with its audit entry, notices and instructions for the
network in one transaction, or raises a `groups.common.problems.Refusal` that names the rule.
"""

from groups.operations.change import SCHEDULER, Actor, Channel
from groups.operations.contract.contracts import (
    activate_group,
    cancel,
    end_for_non_payment,
    renew,
    set_special_package,
    withdraw_cancellation,
)
from groups.operations.contract.non_payment import reconnect, suspend_for_non_payment
from groups.operations.contract.packages import (
    accept_downgrade,
    accept_upgrade,
    change_package,
    withdraw_consent,
    withdraw_package_change,
)
from groups.operations.inputs import EarlierHandset, NewMember
from groups.operations.membership.joining import add_member, add_members
from groups.operations.membership.leaving import remove_member
from groups.operations.membership.members import (
    buy_equipment,
    rename_member,
    replace_number,
    resume_member,
    set_pack,
    set_profile,
    set_short_number,
    suspend_member,
    withdraw_pack_change,
)
from groups.operations.membership.repairs import add_missing_member
from groups.operations.services.addons import (
    add_addon,
    buy_data,
    buy_pool_data,
    remove_addon,
    set_shared_pool,
)
from groups.operations.services.other_numbers import (
    add_naj,
    add_partner,
    add_virtual,
    change_naj,
    remove_naj,
    remove_partner,
    remove_virtual,
    replace_virtual,
    set_ddi,
)
from groups.operations.subscribers import (
    SubscriberDetails,
    create_subscriber,
    set_entity,
    update_subscriber,
)
