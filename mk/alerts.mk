.PHONY: test-alerts

# Check the scrape configs and alert rules, and show each alert firing and not.
# promtool is in Debian's package prometheus.
test-alerts:
	promtool check config deploy/prometheus/prometheus.yml
	promtool check config --syntax-only deploy/prometheus/prometheus-tls.yml
	promtool test rules deploy/prometheus/alerts_test.yml
