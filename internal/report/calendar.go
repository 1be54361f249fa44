package report

import (
	"fmt"
	"strconv"
	"strings"
	"time"
	_ "time/tzdata" // a worker's machine may have no zone files
)

const periodExamples = "2024-05-17, 2024-05, 2024-Q2, 2024 or 2024-05-17T15:09:13+02:00"

// namedZone refuses "Local", which would differ from one worker to the next.
func namedZone(name string) (*time.Location, error) {
	zone, err := time.LoadLocation(name)
	if err != nil || strings.HasPrefix(strings.ToLower(name), "local") {
		return nil, fmt.Errorf("there is no zone %.60q: give an IANA name such as Europe/Prague", name)
	}
	return zone, nil
}

// getterZone reads the argument of a getter such as getHours: a name, or an offset from UTC.
func getterZone(text string) (*time.Location, error) {
	for _, sign := range []string{"", "+"} {
		if t, err := time.Parse("-07:00", sign+text); err == nil {
			_, offset := t.Zone()
			return time.FixedZone(text, offset), nil
		}
	}
	return namedZone(text)
}

// period is the moments from first to last, inclusive.
type period struct{ first, last time.Time }

// parsePeriod reads an RFC 3339 time, or a day, month, quarter or year in zone.
func parsePeriod(text string, zone *time.Location) (p period, ok bool) {
	var start time.Time
	var months, days int
	var err error
	switch year, quarter, _ := strings.Cut(text, "-Q"); {
	case len(quarter) == 1 && "1" <= quarter && quarter <= "4":
		start, err = time.Parse("2006", year)
		start, months = start.AddDate(0, 3*int(quarter[0]-'1'), 0), 3
	case len(text) == len("2006"):
		start, err = time.Parse("2006", text)
		months = 12
	case len(text) == len("2006-01"):
		start, err = time.Parse("2006-01", text)
		months = 1
	case len(text) == len(time.DateOnly):
		start, err = time.Parse(time.DateOnly, text)
		days = 1
	default:
		start, err = time.Parse(time.RFC3339, text)
		return period{start, start}, err == nil
	}
	end := startOfDay(start.AddDate(0, months, days), zone)
	return period{startOfDay(start, zone), end.Add(-time.Nanosecond)}, err == nil
}

// startOfDay returns the first moment in zone of the day that begins at
// midnight in UTC. Clocks change at midnight in some zones, and time.Date may
// then give a moment of the day before, or the second of two midnights.
func startOfDay(midnight time.Time, zone *time.Location) time.Time {
	year, month, day := midnight.Date()
	t := time.Date(year, month, day, 0, 0, 0, 0, zone)
	began, ends := t.ZoneBounds()
	if t.Day() != day && t.Hour() != 0 {
		return ends
	}
	if before := began.Add(-time.Second); !began.IsZero() && before.Day() == day && t.Sub(began) < 24*time.Hour {
		_, offset := before.Zone()
		return midnight.Add(-time.Duration(offset) * time.Second)
	}
	return t
}

// place returns -1, 0 or 1 as t is before, within or after p.
func (p period) place(t time.Time) int {
	switch {
	case t.Before(p.first):
		return -1
	case t.After(p.last):
		return 1
	}
	return 0
}

// calendar names the day, month and quarter of a moment. It remembers the last
// day, which the next row nearly always shares.
type calendar struct {
	zone                      *time.Location
	year, yearDay             int
	day, month, quarter, name string // name is the year's
}

func (c *calendar) at(t time.Time) *calendar {
	t = t.In(c.zone)
	if year, yearDay := t.Year(), t.YearDay(); year != c.year || yearDay != c.yearDay {
		c.year, c.yearDay, c.name = year, yearDay, strconv.Itoa(year)
		c.day = t.Format(time.DateOnly)
		c.month = c.day[:len(c.day)-len("-02")]
		c.quarter = c.month[:len(c.month)-len("01")] + "Q" + strconv.Itoa((int(t.Month())+2)/3)
	}
	return c
}

// secondsOf and momentOf let min and max treat times as numbers.
func secondsOf(t time.Time) number {
	return integer(t.Unix()).plus(number{narrow: int64(t.Nanosecond()), scale: 9})
}

func momentOf(seconds number) time.Time {
	whole := seconds.wholeQuotient(one)
	return time.Unix(whole.narrow, seconds.plus(whole.negated()).widened(9).narrow)
}

func formatTime(t time.Time, zone *time.Location) string {
	// RFC 3339 cannot show the seconds in the offset of an old local mean time.
	if _, offset := t.In(zone).Zone(); offset%60 != 0 {
		zone = time.UTC
	}
	return t.In(zone).Format(time.RFC3339Nano)
}
