package table

import (
	"fmt"
	"iter"
	"strings"
	"unicode/utf8"
)

func (t *Table) openDelimited(open func() *lines, firstLine string, options Options) error {
	candidates := []string{",", ";", "\t", "|"}
	if declared, ok := strings.CutPrefix(strings.ToLower(strings.Trim(firstLine, `"`)), "sep="); ok && declared != "" {
		candidates = []string{declared[:1]}
	}
	switch given := options.Delimiter; {
	case given == "tab" || given == `\t`:
		candidates = []string{"\t"}
	case len(given) == 1 && given != `"`:
		candidates = []string{given}
	case given != "":
		return fmt.Errorf("--delimiter is %q: give one character, or tab", given)
	}
	var best header
	var delimiter byte
	for _, candidate := range candidates {
		h, err := findHeader(t.split(open, candidate[0]), options.Score)
		if err != nil {
			return err
		}
		if h.beats(best) {
			best, delimiter = h, candidate[0]
		}
	}
	t.Columns, t.HeaderLine, t.Guessed = best.names, best.line, false
	t.rows = checkWidths(t.split(open, delimiter), best)
	return nil
}

// checkWidths faults rows that are wider than the header, as an unquoted 1,234.50
// makes them. Empty cells at the end pass if the first row has as many.
func checkWidths(rows iter.Seq2[*Row, error], h header) iter.Seq2[*Row, error] {
	return func(yield func(*Row, error) bool) {
		usual := 0
		for row, err := range rows {
			if err == nil && row.Line > h.line && row.Fault == "" && !row.blank() {
				if usual == 0 {
					usual = max(h.width, len(row.Cells))
				}
				if len(row.Cells) > usual || filled(row.Cells) > len(h.names) {
					row.Fault = fmt.Sprintf("the row has %d cells and the header %d: put quotes around a cell that has the delimiter in it",
						len(row.Cells), len(h.names))
				}
			}
			if !yield(row, err) {
				return
			}
		}
	}
}

// split stands in for encoding/csv, which can allow a quote inside a plain cell
// only by also letting a quote that never closes swallow the rest of the file.
func (t *Table) split(open func() *lines, delimiter byte) iter.Seq2[*Row, error] {
	return func(yield func(*Row, error) bool) {
		in := open()
		var row Row
		for rest, ok := in.next(); ok; rest, ok = in.next() {
			row = Row{Line: in.number, Cells: row.Cells[:0]}
			valid := utf8.ValidString(rest)
			for more := true; more && row.Fault == ""; {
				var quoted, plain string
				opened := false
				if start := strings.TrimLeft(rest, " "); strings.HasPrefix(start, `"`) {
					quoted, rest, row.Fault = readQuoted(in, start[1:])
					opened, valid = true, valid && in.number == row.Line
				}
				plain, rest, more = cutByte(rest, delimiter)
				if !opened {
					quoted = plain
				} else if trim(plain) != "" {
					row.Fault = fmt.Sprintf(`column %d has text after its closing quote: write a quote inside a cell as ""`, len(row.Cells)+1)
				}
				cell := Cell{Text: quoted}
				if !valid {
					cell = t.decode(quoted)
				}
				cell.Text = unguard(trim(cell.Text))
				row.Cells = append(row.Cells, cell)
			}
			if !yield(&row, nil) {
				return
			}
		}
		if err := in.err(); err != nil {
			yield(nil, err)
		}
	}
}

func cutByte(text string, b byte) (before, after string, found bool) {
	if i := strings.IndexByte(text, b); i >= 0 {
		return text[:i], text[i+1:], true
	}
	return text, "", false
}

// readQuoted takes the text after an opening quote, and more lines if it must.
func readQuoted(in *lines, text string) (cell, rest, fault string) {
	var all []byte
	for len(all) < rowBytesMax {
		before, after, closed := cutByte(text, '"')
		switch {
		case !closed:
			all = append(append(all, before...), '\n')
			var more bool
			if text, more = in.next(); !more {
				return "", "", "a quote opens here and never closes: close or remove it"
			}
		case strings.HasPrefix(after, `"`):
			all, text = append(append(all, before...), '"'), after[1:]
		case all == nil:
			return before, after, ""
		default:
			return string(all) + before, after, ""
		}
	}
	return "", "", "a quote opens here and does not close within 1 MiB: close or remove it"
}

// looksLikeFormula looks past apostrophes, so that guard and unguard are inverses.
func looksLikeFormula(text string) bool {
	text = strings.TrimLeft(text, "' ")
	return text != "" && strings.IndexByte("=+-@\t\r\n", text[0]) >= 0
}

// guard keeps a spreadsheet from running text.
func guard(text string) string {
	if looksLikeFormula(text) {
		return "'" + text
	}
	return text
}

// unguard also undoes ="007", with which other programs protect leading zeros.
func unguard(text string) string {
	switch {
	case len(text) < 2:
	case text[0] == '\'' && looksLikeFormula(text):
		return text[1:]
	case text[0] == '=' && text[1] == '"' && strings.Count(text, `"`) == 2 && text[len(text)-1] == '"':
		return text[2 : len(text)-1]
	}
	return text
}
