package main

import (
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/spf13/cobra"
)

var someSecret = "qt_" + strings.Repeat("5e", 32)

func TestEveryCommandWithAURLTakesCredentials(t *testing.T) {
	var visit func(*cobra.Command)
	visit = func(cmd *cobra.Command) {
		has := func(flag string) bool { return cmd.Flags().Lookup(flag) != nil }
		// No token has a worker's role.
		if has("url") && (!has("tls") || (!has("token") && cmd.Name() != "worker")) {
			t.Errorf("%s lacks --token or --tls", cmd.CommandPath())
		}
		for _, sub := range cmd.Commands() {
			visit(sub)
		}
	}
	visit(newRootCommand())
}

func TestNoHelpOrErrorShowsTheToken(t *testing.T) {
	requests := cannedFront(t, http.StatusOK, "{}")
	t.Setenv("QUORATE_TOKEN", someSecret)
	for line, want := range map[string]string{
		"status --help":                         "QUORATE_TOKEN",
		"status --token SECRET --help":          "QUORATE_TOKEN",
		"token SECRET":                          "unknown command",
		"token revoke SECRET":                   "give its name",
		"status --timeout SECRET --json":        "--timeout",
		"status --url http://SECRET@localhost/": "not the URL",
		"token create a --expires-in 1.5s":      "whole number",
	} {
		_, stdout, stderr := runLine(t, "", strings.ReplaceAll(line, "SECRET", someSecret))
		if out := stdout + stderr; !strings.Contains(out, want) || strings.Contains(out, someSecret) {
			t.Errorf("%s printed %s", line, out)
		}
	}
	if len(requests) > 0 {
		t.Errorf("sent %s", <-requests)
	}
}

func TestRawCallsTakeTheTokenOnlyToTheFronts(t *testing.T) {
	reflect := http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { _, _ = io.WriteString(w, r.Header.Get("Authorization")) })
	front, other := httptest.NewServer(reflect), httptest.NewServer(reflect)
	defer front.Close()
	defer other.Close()
	raw := &http.Client{Transport: (&credentials{token: someSecret}).transport([]string{front.URL})}
	for url, want := range map[string]string{front.URL: "Bearer " + someSecret, other.URL: ""} {
		response, err := raw.Get(url + "/v1/backup")
		if err != nil {
			t.Fatal(err)
		}
		got, _ := io.ReadAll(response.Body)
		if response.Body.Close(); string(got) != want {
			t.Errorf("%s got %q, want %q", url, got, want)
		}
	}
}
