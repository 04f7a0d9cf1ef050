title: The invoice that docs/worked-invoice.md works through
groups:
  - name: alfa
    start: 2026-03-01
    model: tim
    term: 24
    members:
      - {number: "061200001", pack: 15}
      - {number: "061200002"}
      - {number: "061200003"}
      - {number: "061200004"}
      - {number: "033200001", kind: fixed}
events:
  - {date: 2026-03-17, do: add-member, number: "061200005", new: true}
usage: |
  id,line,start,kind,other,quantity
  r1,061200001,2026-03-02T09:00:00,call,061200002,1200
  r2,061200001,2026-03-05T10:00:00,call,065555030,6000
  r3,061200002,2026-03-09T11:00:00,call,062555010,61
  r4,033200001,2026-03-12T12:00:00,call,033555040,61
  r5,033200001,2026-03-20T13:00:00,call,062555010,300
until: 2026-03
expect:
  invoices:
    alfa/2026-03:
      package: tim-5
      charges:
        member-fee: 128.36
        pack-fee: 15.80
        one-off: 0.99
        domestic: 1.99
        term-discount: -42.36
        invoice-discount: -0.15
      total: 104.63
      vat: 15.20
