package main

import (
	"bytes"
	"fmt"
	"html"
	"math"
	"slices"
	"strconv"
	"strings"
)

// chart is some lines over the number of clients.
type chart struct {
	title, note string
	clients     []int
	lines       []line
}

type line struct {
	name   string
	values []float64
}

func (c *chart) add(name string, points []samples) {
	l := line{name: name}
	for _, s := range points {
		l.values = append(l.values, s.median())
	}
	c.lines = append(c.lines, l)
}

func (c *chart) tabulate(r *report) {
	header := []string{c.title + ", by clients"}
	for _, n := range c.clients {
		header = append(header, count(n))
	}
	t := r.table(header...)
	for _, l := range c.lines {
		cells := []string{l.name}
		for _, value := range l.values {
			cells = append(cells, number(value))
		}
		t.row(cells...)
	}
}

// The picture, and the edges of the plot within it.
const (
	chartWidth, chartHeight = 720, 420
	plotLeft, plotRight     = 70, 696
	plotTop, plotBottom     = 100, 366
)

// Okabe and Ito's colours, which the colour-blind can tell apart, and dashes for print.
var strokes = []struct{ colour, dashes string }{
	{"#0072b2", "none"}, {"#d55e00", "7 4"}, {"#009e73", "2 4"}, {"#cc79a7", "11 4 2 4"},
}

func (c *chart) svg() []byte {
	var b bytes.Buffer
	put := func(format string, args ...any) { fmt.Fprintf(&b, format+"\n", args...) }
	var highest float64
	for _, l := range c.lines {
		highest = max(highest, slices.Max(l.values))
	}
	step := tickStep(highest)
	ticks := math.Ceil(highest / step)
	x := func(clients int) float64 {
		return plotLeft + (plotRight-plotLeft)*float64(clients)/float64(slices.Max(c.clients))
	}
	y := func(value float64) float64 { return plotBottom - (plotBottom-plotTop)*value/(ticks*step) }

	put(`<svg xmlns="http://www.w3.org/2000/svg" width="%d" height="%d" viewBox="0 0 %[1]d %[2]d" role="img" font-family="Helvetica, Arial, sans-serif" font-size="13" fill="#333">`, chartWidth, chartHeight)
	put(`<title>%s</title>`, html.EscapeString(c.title))
	put(`<rect width="100%%" height="100%%" fill="#fff"/>`) // for pages with a dark theme
	put(`<text x="%d" y="28" font-size="17" font-weight="bold">%s</text>`, plotLeft, html.EscapeString(c.title))
	put(`<text x="%d" y="48" fill="#666">%s</text>`, plotLeft, html.EscapeString(c.note))
	for i := 0.0; i <= ticks; i++ {
		label := strconv.FormatFloat(i*step, 'f', max(0, int(-math.Floor(math.Log10(step)))), 64)
		if step >= 1 {
			label = count(int64(i * step))
		}
		put(`<path d="M%d %.1fH%d" stroke="#e2e2e2"/>`, plotLeft, y(i*step), plotRight)
		put(`<text x="%d" y="%.1f" text-anchor="end">%s</text>`, plotLeft-8, y(i*step)+4, label)
	}
	put(`<path d="M%d %dH%d" stroke="#666"/>`, plotLeft, plotBottom, plotRight)
	for _, n := range c.clients {
		put(`<path d="M%.1f %dv5" stroke="#666"/>`, x(n), plotBottom)
		put(`<text x="%.1f" y="%d" text-anchor="middle">%d</text>`, x(n), plotBottom+20, n)
	}
	put(`<text x="%d" y="%d" text-anchor="middle">Clients</text>`, (plotLeft+plotRight)/2, plotBottom+42)

	legendX := plotLeft
	for i, l := range c.lines {
		s := strokes[i%len(strokes)]
		stroke := fmt.Sprintf(`fill="none" stroke="%s" stroke-width="2.2" stroke-dasharray="%s"`, s.colour, s.dashes)
		var points []string
		for j, value := range l.values {
			points = append(points, fmt.Sprintf("%.1f,%.1f", x(c.clients[j]), y(value)))
			put(`<circle cx="%.1f" cy="%.1f" r="3.2" fill="%s"/>`, x(c.clients[j]), y(value), s.colour)
		}
		put(`<polyline points="%s" %s/>`, strings.Join(points, " "), stroke)
		put(`<path d="M%d 74h30" %s/>`, legendX, stroke)
		put(`<text x="%d" y="78">%s</text>`, legendX+36, html.EscapeString(l.name))
		legendX += 58 + 13*len(l.name)/2
	}
	put(`</svg>`)
	return b.Bytes()
}

// tickStep is the least of 1, 2 or 5 times a power of ten that reaches highest in six steps.
func tickStep(highest float64) float64 {
	power := math.Pow(10, math.Floor(math.Log10(highest/6)))
	for _, factor := range []float64{1, 2, 5} {
		if 6*factor*power >= highest {
			return factor * power
		}
	}
	return 10 * power
}
