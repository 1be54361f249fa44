package server

import (
	"encoding/json"
	"io/fs"
	"net/http"
	"path"
	"reflect"
	"strings"
	"testing"

	"go.yaml.in/yaml/v4"

	"github.com/quorate-ledger/quorate/api"
)

func TestEveryDashboardFileIsServedUnderThePolicy(t *testing.T) {
	h := start(t)
	files, err := fs.ReadDir(dashboardFiles, "dashboard")
	if err != nil {
		t.Fatal(err)
	}
	for _, file := range files {
		contentType := dashboardTypes[path.Ext(file.Name())]
		if contentType == nil {
			t.Fatalf("%s has no content type", file.Name())
		}
		h.do("GET /dashboard/"+file.Name(), "").is(200).hasHeader("Content-Type", contentType[0]).
			hasHeader("Content-Security-Policy", dashboardPolicy).
			hasHeader("X-Content-Type-Options", "nosniff").hasHeader("X-Frame-Options", "DENY")
	}
	h.do("GET /dashboard/missing.js", "").is(404, "code=unknown_route")
}

func TestAnUnchangedDashboardIsNotSentAgain(t *testing.T) {
	h := start(t)
	tag := h.do("GET /", "").is(200).header.Get("ETag")
	h.do("GET /", "", "If-None-Match: "+tag).is(http.StatusNotModified)
	h.do("GET /dashboard/main.js", "", "If-None-Match: "+tag).is(200)
}

func TestOpenAPIAsJSONMeansTheSameInTheSameOrder(t *testing.T) {
	body := start(t).do("GET /openapi.json", "").is(200).body
	var fromYAML, want, got any
	if err := yaml.Unmarshal([]byte(api.OpenAPI()), &fromYAML); err != nil {
		t.Fatal(err)
	}
	if err := json.Unmarshal([]byte(marshal(t, fromYAML)), &want); err != nil {
		t.Fatal(err)
	}
	if err := json.Unmarshal(body, &got); err != nil {
		t.Fatal(err)
	}
	if !reflect.DeepEqual(got, want) {
		t.Error("/openapi.json differs from openapi.yaml")
	}
	if !strings.HasPrefix(string(body), `{"openapi":`) {
		t.Errorf("the keys have lost their order: %.40s", body)
	}
}
