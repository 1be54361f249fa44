package metrics

import (
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/testutil"
)

func scrape(h http.Handler) *httptest.ResponseRecorder {
	w := httptest.NewRecorder()
	h.ServeHTTP(w, httptest.NewRequest(http.MethodGet, "/metrics", nil))
	return w
}

func TestScrapesThatHangDoNotPileUp(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var entered atomic.Int64
		registry, unstuck := prometheus.NewRegistry(), make(chan struct{})
		registry.MustRegister(prometheus.NewGaugeFunc(prometheus.GaugeOpts{Name: "stuck"}, func() float64 {
			entered.Add(1)
			<-unstuck
			return 7
		}))
		h := Handler(registry)
		for range 3 * scrapesMax {
			if w := scrape(h); w.Code != http.StatusServiceUnavailable {
				t.Errorf("a scrape that hangs got %d", w.Code)
			}
		}
		if n := entered.Load(); n != scrapesMax {
			t.Errorf("%d scrapes hang, want %d", n, scrapesMax)
		}
		close(unstuck)
		synctest.Wait()
		if body := scrape(h).Body.String(); !strings.Contains(body, "stuck 7") {
			t.Errorf("after the hang a scrape got %q", body)
		}
	})
}

func TestExpiryFollowsRenewalsAndIsAbsentWithoutTLS(t *testing.T) {
	var end time.Time
	expiry := Expiry(func() time.Time { return end })
	if n := testutil.CollectAndCount(expiry); n != 0 {
		t.Errorf("%d samples with no certificate", n)
	}
	for _, seconds := range []int64{1_900_000_000, 2_000_000_000} {
		if end = time.Unix(seconds, 0); testutil.ToFloat64(expiry) != float64(seconds) {
			t.Errorf("the expiry is %v, want %d", testutil.ToFloat64(expiry), seconds)
		}
	}
}
