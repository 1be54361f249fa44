package metrics

import (
	"time"

	"github.com/prometheus/client_golang/prometheus"
)

var expiryGauge = NewGauge("quorate_certificate_expiry_timestamp_seconds", "When the first of the process's certificates expires.")

// Expiry shows the time that expiry gives at each scrape, such as a
// trust.Identity's. It shows nothing for the zero time, which means no TLS.
func Expiry(expiry func() time.Time) prometheus.Collector { return expiryCollector(expiry) }

type expiryCollector func() time.Time

func (expiryCollector) Describe(out chan<- *prometheus.Desc) { out <- expiryGauge.desc }

func (expiry expiryCollector) Collect(out chan<- prometheus.Metric) {
	if end := expiry(); !end.IsZero() {
		out <- expiryGauge.Of(float64(end.Unix()))
	}
}
