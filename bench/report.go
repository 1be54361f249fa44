package main

import (
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"
)

// samples are the results of repeated runs.
type samples []float64

func (s *samples) add(x float64) { *s = append(*s, x) }

// median is NaN if there are no samples, and so is every ratio made from it.
func (s samples) median() float64 {
	if len(s) == 0 {
		return math.NaN()
	}
	sorted := slices.Sorted(slices.Values(s))
	return (sorted[(len(s)-1)/2] + sorted[len(s)/2]) / 2
}

// String gives the median, and the range in brackets.
func (s samples) String() string {
	if len(s) < 2 {
		return number(s.median())
	}
	return fmt.Sprintf("%s (%s–%s)", number(s.median()), number(slices.Min(s)), number(slices.Max(s)))
}

// number keeps three significant digits, or all that come before the point.
func number(x float64) string {
	switch {
	case math.IsNaN(x) || math.IsInf(x, 0):
		return "–"
	case x >= 100 || x == math.Trunc(x):
		return count(int64(math.Round(x)))
	}
	return strconv.FormatFloat(x, 'f', 2-int(math.Floor(math.Log10(x))), 64)
}

func count[N int | int64](n N) string {
	digits := strconv.FormatInt(int64(n), 10)
	for i := len(digits) - 3; i > 0; i -= 3 {
		digits = digits[:i] + "," + digits[i:]
	}
	return digits
}

// table is a Markdown table whose first column is words, and the others figures.
type table struct {
	header []string
	rows   [][]string
}

func (t *table) row(cells ...string) { t.rows = append(t.rows, cells) }

func (t *table) print(w io.Writer) {
	if len(t.rows) == 0 {
		return
	}
	fmt.Fprintf(w, "| %s |\n| --- |%s\n", strings.Join(t.header, " | "), strings.Repeat(" ---: |", len(t.header)-1))
	for _, cells := range t.rows {
		fmt.Fprintf(w, "| %s |\n", strings.Join(cells, " | "))
	}
	fmt.Fprintln(w)
}

// report is a suite's figures, and its ratios beside their targets.
type report struct {
	tables  []*table
	targets [][]string
}

func (r *report) table(header ...string) *table {
	t := &table{header: header}
	r.tables = append(r.tables, t)
	return t
}

// goal is a target. The zero value is none, for a ratio that is only of interest.
type goal struct {
	text string
	met  func(float64) bool
}

func atLeast(bound float64) goal {
	return goal{fmt.Sprint("≥ ", bound), func(x float64) bool { return x >= bound }}
}

func atMost(bound float64) goal {
	return goal{fmt.Sprint("≤ ", bound), func(x float64) bool { return x <= bound }}
}

func (r *report) target(what string, measured float64, g goal) {
	verdict := "**no**"
	switch {
	case math.IsNaN(measured) || math.IsInf(measured, 0):
		verdict = "not measured"
	case g.met == nil:
		verdict = ""
	case g.met(measured):
		verdict = "yes"
	}
	r.targets = append(r.targets, []string{what, number(measured), g.text, verdict})
}

func (r *report) print(w io.Writer, suite string) {
	if len(r.tables) == 0 {
		return
	}
	fmt.Fprintf(w, "## %s%s\n\n", strings.ToUpper(suite[:1]), suite[1:])
	for _, t := range r.tables {
		t.print(w)
	}
	(&table{header: []string{"What", "Measured", "Target", "Met"}, rows: r.targets}).print(w)
}
