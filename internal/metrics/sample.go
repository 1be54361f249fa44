package metrics

import "github.com/prometheus/client_golang/prometheus"

// Family is a metric whose values a collector reads from elsewhere at each scrape.
type Family struct {
	desc *prometheus.Desc
	kind prometheus.ValueType
}

// NewGauge describes a value that can rise and fall.
func NewGauge(name, help string, labels ...string) Family {
	return Family{prometheus.NewDesc(name, help, labels, nil), prometheus.GaugeValue}
}

// NewCounter describes a count since the process started.
func NewCounter(name, help string, labels ...string) Family {
	return Family{prometheus.NewDesc(name, help, labels, nil), prometheus.CounterValue}
}

// Of returns one sample, with a value for each of the family's labels.
func (f Family) Of(value float64, labels ...string) prometheus.Metric {
	metric, err := prometheus.NewConstMetric(f.desc, f.kind, value, labels...)
	if err != nil {
		return prometheus.NewInvalidMetric(f.desc, err)
	}
	return metric
}

// Flag is the value of a gauge that says yes or no.
func Flag(set bool) float64 {
	if set {
		return 1
	}
	return 0
}
