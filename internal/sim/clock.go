package sim

import "time"

// clock is simulated time, and the events still to come.
type clock struct {
	now       time.Duration
	scheduled uint64
	// events is a binary heap. container/heap would allocate for each one.
	events []event
}

type event struct {
	at    time.Duration
	order uint64
	run   func()
}

func (e *event) before(other *event) bool {
	return e.at < other.at || (e.at == other.at && e.order < other.order)
}

func (c *clock) after(delay time.Duration, run func()) {
	c.scheduled++
	h := append(c.events, event{c.now + delay, c.scheduled, run})
	for i := len(h) - 1; i > 0 && h[i].before(&h[(i-1)/2]); i = (i - 1) / 2 {
		h[i], h[(i-1)/2] = h[(i-1)/2], h[i]
	}
	c.events = h
}

func (c *clock) pop() event {
	first, last := c.events[0], len(c.events)-1
	c.events[0] = c.events[last]
	h := c.events[:last]
	for i, child := 0, 1; child < last; i, child = child, 2*child+1 {
		if child+1 < last && h[child+1].before(&h[child]) {
			child++
		}
		if !h[child].before(&h[i]) {
			break
		}
		h[i], h[child] = h[child], h[i]
	}
	c.events = h
	return first
}

// pass lets time go by.
func (c *clock) pass(d time.Duration) {
	end := c.now + d
	for len(c.events) > 0 && c.events[0].at <= end {
		e := c.pop()
		c.now = e.at
		e.run()
	}
	c.now = end
}
