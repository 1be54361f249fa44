package watchdog

import "net/http"

func (w *watchdog) metricsHandler() http.Handler { return http.NotFoundHandler() }
