# The TopTim price list, as BH Telecom publishes it. Ids in comments are those of docs/rules.md.
#
# Prices are in KM with VAT, unless the key ends in _net. Calls are priced by the minute.
# To change a price, copy this file, give it a later first of the month and load it:
#     toptim load_catalog FILE

starts: 2024-12-01
vat_percent: 17                       # M1

# ---- Models and their packages (F1, G1, G2, R1) ----------------------------------------------
models:
  tim:
    name: Tim
    counted: [mobile, fixed]
    minimum: 5
    member_discount_percent: {12: 15, 24: 33, 36: 50}      # F2, by months of commitment
    special_for_natural_persons: true                      # F3
    calls:
      mobile: {bh_mobile: 0.20, fixed: 0.20, other_mobile: 0.23, naj: 0.10}
      fixed: {bh_mobile: 0.20, fixed: 0.049, other_mobile: 0.2428}
    data_gb: 2                                             # N1
    zone1_gb: 2                                            # Z2
    packages:
      tim-5:
        name: Tim 5
        from_members: 5
        member_fees: {mobile: 21.06, fixed: 33.93, prepaid: 17.55}
        money_net: 3
        invoice_discount_percent: {24: 5, 36: 7}           # F5
        pack_fees: {15: 15.80, 30: 31.59, 50: 52.65, 100: 105.30}
      tim-10:
        name: Tim 10
        from_members: 10
        member_fees: {mobile: 18.72, fixed: 31.59, prepaid: 14.04}
        money_net: 4
        invoice_discount_percent: {24: 5, 36: 7}
        pack_fees: {15: 15.80, 30: 31.59, 50: 52.65, 100: 105.30}
      tim-30:
        name: Tim 30
        from_members: 30
        member_fees: {mobile: 16.38, fixed: 29.25, prepaid: 10.53}
        money_net: 5
        invoice_discount_percent: {24: 5, 36: 7}
        pack_fees: {15: 14.04, 30: 28.08, 50: 46.80, 100: 93.60}
      tim-50:
        name: Tim 50
        from_members: 50
        member_fees: {mobile: 16.38, fixed: 26.91, prepaid: 9.36}
        money_net: 6
        invoice_discount_percent: {24: 7, 36: 8}
        pack_fees: {15: 14.04, 30: 28.08, 50: 46.80, 100: 93.60}
      tim-100:
        name: Tim 100
        from_members: 100
        member_fees: {mobile: 14.04, fixed: 26.91, prepaid: 5.85}
        money_net: 7
        invoice_discount_percent: {24: 8, 36: 10}
        pack_fees: {15: 14.04, 30: 28.08, 50: 46.80, 100: 93.60}
      tim-250:
        name: Tim 250
        from_members: 250
        member_fees: {mobile: 12.87, fixed: 26.91, prepaid: 5.85}
        money_net: 6
        invoice_discount_percent: {24: 8, 36: 10}
        pack_fees: {15: 14.04, 30: 28.08, 50: 46.80, 100: 93.60}
      tim-1000:
        name: Tim 1000
        from_members: 1000
        member_fees: {mobile: 11.70, fixed: 26.91, prepaid: 5.85}
        money_net: 5
        invoice_discount_percent: {24: 8, 36: 10}
        pack_fees: {15: 14.04, 30: 28.08, 50: 46.80, 100: 93.60}

  comfort-single:
    name: Comfort Single
    counted: [mobile, fixed]
    minimum: 5
    most_prepaid: 0                                        # G5
    third_party_lines: false                               # G6
    lowest_mobile_profile: 2                               # P2
    calls:
      mobile: {bh_mobile: 0.22, fixed: 0.20, other_mobile: 0.28, naj: 0.11}
      fixed: {bh_mobile: 0.20, fixed: 0.049, other_mobile: 0.22}
    data_gb: 20
    zone1_gb: 8.56
    packages:
      comfort-single:
        name: Comfort Single
        member_fees: {mobile: 35.10, fixed: 20.00}
        money_net: 30
        invoice_discount_percent: {24: 5, 36: 7}

  comfort-group:
    name: Comfort Group
    counted: [mobile]
    minimum: 2
    most_prepaid: 20
    prepaid_data_mb: 500
    package_discount_percent: {12: 3, 24: 6, 36: 8}        # F4
    termination_percent: 10                                # C6
    calls:
      mobile: {bh_mobile: 0.20, fixed: 0.20, other_mobile: 0.20, naj: 0.10, step_seconds: 10}
      fixed: {bh_mobile: 0.20, fixed: 0.049, other_mobile: 0.22}
    sms: 0.07                                              # R6
    data_gb: 2                                             # for a mobile outside the Shared pool
    zone1_gb: 0
    packages:
      comfort-group-1:
        name: Comfort Group 1
        fee: 93.60
        most_mobiles: 3
        member_fees: {fixed: 20.00, prepaid: 5.00}
        pool: {data_gb: 60, zone1_gb: 22.82}
      comfort-group-2:
        name: Comfort Group 2
        fee: 152.10
        most_mobiles: 5
        member_fees: {fixed: 20.00, prepaid: 5.00}
        pool: {data_gb: 90, zone1_gb: 37.09}
      comfort-group-3:
        name: Comfort Group 3
        fee: 292.50
        most_mobiles: 10
        member_fees: {fixed: 20.00, prepaid: 5.00}
        pool: {data_gb: 180, zone1_gb: 71.33}
      comfort-group-4:
        name: Comfort Group 4
        fee: 421.20
        most_mobiles: 15
        member_fees: {fixed: 20.00, prepaid: 5.00}
        pool: {data_gb: 260, zone1_gb: 102.71}
      comfort-group-5:
        name: Comfort Group 5
        fee: 702.00
        most_mobiles: 30
        member_fees: {fixed: 20.00, prepaid: 5.00}
        pool: {data_gb: 450, zone1_gb: 171.18}
      comfort-group-6:
        name: Comfort Group 6
        fee: 1170.00
        most_mobiles: 55
        member_fees: {fixed: 20.00, prepaid: 5.00}
        pool: {data_gb: 750, zone1_gb: 285.31}
      comfort-group-7:
        name: Comfort Group 7
        fee: 1755.00
        most_mobiles: 85
        member_fees: {fixed: 20.00, prepaid: 5.00}
        pool: {data_gb: 1100, zone1_gb: 427.96}
      comfort-group-8:
        name: Comfort Group 8
        fee: 2340.00
        most_mobiles: 120
        member_fees: {fixed: 20.00, prepaid: 5.00}
        pool: {data_gb: 1500, zone1_gb: 570.61}

special_discount_percent: 25          # F3, on fixed members' fees
network_fee: 1.00                     # for a postpaid mobile
network_fee_discount_percent: 100

# ---- Tariff packs (K). Their fees are with the Tim packages above. ----------------------------
packs:
  15:
    name: TopTim 15
    money_net: 15
    data_gb: 15                       # on top of the member's own
    zone1_gb: 5.85                    # in place of the member's own
    calls: {bh_mobile: 0.18, fixed: 0.20, other_mobile: 0.22, naj: 0.088}
  30:
    name: TopTim 30
    money_net: 30
    data_gb: 30
    zone1_gb: 9.70
    calls: {bh_mobile: 0.15, fixed: 0.19, other_mobile: 0.22, naj: 0.076}
  50:
    name: TopTim 50
    money_net: 50
    data_gb: 70
    zone1_gb: 14.84
    calls: {bh_mobile: 0.13, fixed: 0.16, other_mobile: 0.21, naj: 0.064}
  100:
    name: TopTim 100
    money_net: 100
    data_gb: 130
    zone1_gb: 27.68
    calls: {bh_mobile: 0.12, fixed: 0.15, other_mobile: 0.20, naj: 0.059}

# ---- Free minutes and classes of numbers (R2, R3, R5, G5) -------------------------------------
free_minutes: 3000
prepaid_free_minutes: 1500
prepaid_step_seconds: 60
warn_at_percent: [80, 100]            # Z2: when a member is told that an allowance is running out

numbering:                            # x is any digit; a prefix ends in *
  emergency: [112, 121, 122, 123, 124, 116xxx]
  support: [1322, 1444]
  voicemail: [061123123, 061125525]
  freephone: [0800*]
  shared_cost: [081*, 082*]
  premium: [09*]
  humanitarian: []                    # P1: their short codes are not in the price list
  bh_mobile: [060*, 061*, 062*]
  other_mobile: [063*, 064*, 065*, 066*, 067*]
  fixed: [03*, 04*, 05*]

profiles:                             # P1: what each adds to the one before
  1: [member, virtual, emergency, support, voicemail]
  2: [short_code, freephone, shared_cost, bh_mobile, fixed]
  3: [other_mobile]
  4: [international]
  5: [premium, humanitarian]
default_profile: 4

# ---- Other numbers (V) ------------------------------------------------------------------------
virtual: {fee: 11.70, most: 20, most_other_fixed: 5}
partners:
  most: 10
  free: 2
  fee_each_from: {3: 11.70, 7: 10.00} # for each one past the free ones, by how many there are
  call_setup: 0.06
naj: {most: 2, free_changes_a_month: 1}
ddi:
  fee_up_to: {10: 10.64, 50: 26.59, 100: 53.18}
  further_block: 100
  further_block_fee: 53.18

# ---- Add-ons (A) ------------------------------------------------------------------------------
# `shape` says how one is rated, so a new add-on of a known shape needs only an entry here.
# Add-ons of one `family` exclude each other.
addons:
  line-super: &line-super
    shape: international
    rule: A1
    name: TopTim-Line Super
    holder: fixed
    family: line-super
    fee: 11.70
    fixed_networks_only: true
    rates:
      - {price: 0.28, countries: [HR, RS, ME]}
      - price: 0.35
        countries: [SI, DE, AT, SE, IT, BE, CH, FR, NO, TR, CZ, HU, MK, GB, PL, ES, GR, LU, DK, SK,
                    BG, US, CA, AU, RU, CN, SA, KW, IN, AE, QA]
  line-super-pra:
    <<: *line-super
    name: TopTim-Line Super, ISDN PRA
    fee: 140.40

  mobile-super:
    shape: international
    rule: A2
    name: TopTim Mobile Super
    holder: mobile
    fee: 11.70
    fee_is_money: true
    received_in_roaming: true
    rates:
      - price: 0.59
        countries: [AT, SE, NL, IT, FR, NO, TR, CZ, HU, PL, GR, LU, SK, US, CA, AU, RU, CN, SA, KW,
                    IN, AE, QA]

  plus:
    shape: shared-minutes
    rule: A3
    name: TopTim plus
    holder: group
    fee: 105.30
    whole_fee: true
    minutes: 500
    step_seconds: 30
    beyond: {fixed: 0.29, mobile: 0.41}
    countries: [IT, FR, HU, NO, PL, TR, SE, CZ, GR, IE, IS, RO, CY, LI, KW, IN, SA, US, CA, AU]

  sms-200: &sms
    shape: sms
    rule: A4
    name: {bs: SMS paket 200, en: SMS pack 200}
    holder: mobile
    family: sms
    whole_fee: true
    fee: 1.17
    messages: 200
  sms-500: {<<: *sms, name: {bs: SMS paket 500, en: SMS pack 500}, fee: 2.34, messages: 500}
  sms-1000: {<<: *sms, name: {bs: SMS paket 1000, en: SMS pack 1000}, fee: 4.10, messages: 1000}

  calls-bih:
    shape: single-price
    rule: A5
    name: {bs: Tarifni dodatak – pozivi u BiH, en: Single price for calls in BiH}
    holder: mobile
    models: [tim, comfort-group]
    fee: 9.36
    price: 0.117
    discounts:
      - {models: [comfort-group], packs: [15, 30], percent: {12: 25, 24: 50, 36: 50}}
      - {packs: [50, 100], percent: {12: 50, 24: 75, 36: 75}}

  full-speed:
    shape: full-speed
    rule: A6
    name: {bs: Puna brzina uz naplatu po MB, en: "Full speed, paid by the MB"}
    holder: mobile
    fee: 0

  surf-6: &surf
    shape: data
    rule: A6
    name: TopTim Surf 6 GB
    holder: mobile
    fee: 10.53
    data_gb: 6
    zone1_gb: 2.57
  surf-12: {<<: *surf, name: TopTim Surf 12 GB, fee: 17.55, data_gb: 12, zone1_gb: 4.28}
  surf-20: {<<: *surf, name: TopTim Surf 20 GB, fee: 23.40, data_gb: 20, zone1_gb: 5.71}
  surf-30: {<<: *surf, name: TopTim Surf 30 GB, fee: 31.59, data_gb: 30, zone1_gb: 7.70}
  surf-50: {<<: *surf, name: TopTim Surf 50 GB, fee: 46.80, data_gb: 50, zone1_gb: 11.41}
  surf-70: {<<: *surf, name: TopTim Surf 70 GB, fee: 58.50, data_gb: 70, zone1_gb: 14.27}

  pool-net-1: &pool-net
    shape: data
    rule: A7
    name: Shared pool Net 1
    holder: group
    models: [comfort-group]
    fee: 10.00
    data_gb: 5
    zone1_gb: 2.44
  pool-net-2: {<<: *pool-net, name: Shared pool Net 2, fee: 40.00, data_gb: 30, zone1_gb: 9.75}
  pool-net-3: {<<: *pool-net, name: Shared pool Net 3, fee: 120.00, data_gb: 100, zone1_gb: 29.26}

pool_top_up: {fee: 6.00, data_gb: 2, zone1_gb: 1.46}       # A7

# ---- Roaming in Zone 1, the Western Balkans (Z) -----------------------------------------------
zone1:
  countries: [AL, ME, XK, MK, RS]
  observed_days: 123
  warning_days: 15
  idle_days: 60                       # our figure: the annex says only "long"
  surcharges:                         # calls by the minute, data by the MB
    call: {add_net: 0.063, cap_net: 0.37}
    call-in: {add_net: 0.031, cap_net: 0.031}
    sms: {add_net: 0.02, cap_net: 0.12}
    data: {add_net: 0.007, cap_net: 0.349}

# ---- The contract (G3, T, D, C, E, S) ---------------------------------------------------------
one_off: {new_number: 0.99, exit: 11.70, smaller_package: 23.40}

contract:
  terms: [12, 24, 36]                 # C1: the commitments on offer, in months
  trial_days: 60                      # C2
  notice_days: 30                     # C4
  below_minimum_days: 5               # T3
  model_change_months: 6              # T4
  changes_a_month: {profile: 1, pack: 1, replacement: 1}   # P3, K2, G8
  free_disconnections:                # D2
    a_month: 2
    most: {12: 24, 24: 48, 36: 72}
    all_from_first_day: false         # true selects the other reading of Art. 14(5)
  handset_terms: [12, 24]             # E1
  replaced_packages: {mojM: Extra S}  # G7: where a leaving line goes if its old package is gone
  due_day: 25                         # S1
  complaint_answer_days: 15           # S1
  least_complaint_days: 15            # S1: from an invoice's issue, however soon it is due
  least_debt_to_suspend: 5.00         # S1
  price_notice_days: 30               # M6
  warn_days: {trial: 7, commitment: 30}

# ---- Combined payment (H) ---------------------------------------------------------------------
# The annex has no prices. Fees, money and quantities are SAMPLES from the operator's notices of
# 2019-2021; the Zone 1 figures are current. A package cannot be sold until it has `fee`, `money`,
# `data_mb`, `naj_minutes_or_sms` and `prices` (bh_mobile, fixed, other_mobile, sms, and
# optionally call_setup and step_seconds).
hybrid:
  packages:
    teen:
      {name: Teen, audience: teen, fee: 10.00, money: 5.00, naj_minutes_or_sms: 1000,
       data_mb: 300, data_mb_by_term: {24: 1024},
       zone1_mb: 500, zone1_mb_by_term: {24: 2048}, zone1_mb_with_handset: 1024}
    teenz:
      {name: TeenZ, audience: teen, fee: 15.00, money: 5.00, naj_minutes_or_sms: 200,
       naj_call_setup: 0.10, data_mb: 3072, zone1_mb: 3746}
    assistant:
      {name: Assistant, audience: assistant, fee: 5.00, money: 5.00, naj_minutes_or_sms: 1000,
       data_mb: 300, data_mb_by_term: {24: 1024},
       zone1_mb: 500, zone1_mb_by_term: {24: 1024}, zone1_mb_with_handset: 1024}
    student-net: {name: Student NET, audience: student, zone1_mb: 4245}
    student-net-plus: {name: Student NET+, audience: student, zone1_mb: 6244}
  options: {}                         # H4: each has name, keyword, fee, data_mb, and maybe valid_days, zone1_mb
  postpaid: {}                        # H7, H8, H13: each has name, fee, and maybe is_extra
  always_reachable: [1204, 1421, 1444, 112, 122, 123, 124]   # H3
  keyword_number: "611119"            # H4: 061 11 19
  reservation_minutes: 10             # our figure: how long a reservation outlasts its call
  zone1_sms: 100                      # H6: of SMS included to other networks; no package has any
  terms: [12, 24]                     # H10
  termination_percent: 20
  notice_days: 30                     # H7, H8
  school_year_starts_in: 9            # our figure: September
  certificate_months: 36
  renewed_certificate_months: 24
  residence_months: 3
  adult_age: 18
