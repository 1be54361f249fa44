package watchdog

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"
)

// mockEngine knows one container, called "ledger", whose id begins with "f1".
func mockEngine(t *testing.T) (host string, actions func() []string) {
	var mu sync.Mutex
	var posts []string
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		switch {
		case r.Method == http.MethodPost:
			mu.Lock()
			defer mu.Unlock()
			posts = append(posts, r.URL.RequestURI())
			w.WriteHeader(http.StatusNotModified)
		case r.URL.Path == "/containers/ledger/json", r.URL.Path == "/containers/f1/json":
			fmt.Fprint(w, `{"Id":"f1e2d3","Name":"/ledger","State":{"Running":true}}`)
		default:
			http.Error(w, `{"message":"No such container"}`, http.StatusNotFound)
		}
	}))
	t.Cleanup(server.Close)
	return "tcp://" + server.Listener.Addr().String(), func() []string {
		mu.Lock()
		defer mu.Unlock()
		return slices.Clone(posts)
	}
}

func TestContainerIsDrivenByItsFullID(t *testing.T) {
	host, actions := mockEngine(t)
	c := newContainer(host, "ledger", 1500*time.Millisecond)
	if err := c.Stop(t.Context()); err != nil {
		t.Fatal(err)
	}
	if _, err := c.Start(t.Context()); err != nil {
		t.Fatal(err)
	}
	if want := []string{"/containers/f1e2d3/stop?t=2", "/containers/f1e2d3/start"}; !slices.Equal(actions(), want) {
		t.Fatalf("the engine got %q, want %q", actions(), want)
	}
}

func TestOnlyTheExactNameFindsAContainer(t *testing.T) {
	host, actions := mockEngine(t)
	for name, want := range map[string]string{"f1": "no container is named f1", "r1": "No such container"} {
		c := newContainer(host, name, time.Second)
		_, startErr := c.Start(t.Context())
		for _, err := range []error{startErr, c.Stop(t.Context())} {
			if err == nil || !strings.Contains(err.Error(), want) {
				t.Errorf("%s: got %v, want an error with %q", name, err, want)
			}
		}
	}
	if got := actions(); len(got) > 0 {
		t.Fatalf("the engine got %q, want nothing", got)
	}
}
