# The project's own rules. Of djlint's standard ones, .djlintrc leaves out:
#   H015  a line break after every heading: a short heading may share its line
#   H020  empty elements: a key of colours has one
#   H021  inline styles: printed tables state the widths of their columns
#   H043  a type on every button: ours submit, which is the default
#   H052  refreshing on a timer: pages that wait for a worker do

# djlint drops a match that begins or ends inside a comment, a script or an untrimmed blocktranslate.
# So L001 matches only the line's end, and L002 the file's end, for a line deep inside such a block.
- rule:
    name: L001
    message: Line is longer than 160 characters.
    patterns:
      - (?<=[^\n]{161})\n
- rule:
    name: L002
    message: This file has a line longer than 160 characters.
    patterns:
      - (?s)(\n|(?<!\n))\Z(?<=[^\n]{161}.*)
