package trust

import (
	"log"
	"net"
	"regexp"
	"strings"
	"sync"
	"time"

	"go.uber.org/zap"
)

const (
	// Within each quietPause a failed handshake is logged once for each host and
	// reason, and for complaintsMax of those.
	quietPause    = 10 * time.Minute
	complaintsMax = 32
)

var (
	handshakeFailure = regexp.MustCompile(`^http: TLS handshake error from (\S+): (.*)`)
	// hangUp is what port checks and callers that give up leave behind.
	hangUp = regexp.MustCompile(`EOF$|reset by peer$|broken pipe$|i/o timeout$|closed network connection$`)
	digits = regexp.MustCompile(`[0-9]+`)
)

// ErrorLog is for an http.Server on a listener from Listen. A peer that fails
// its handshake tries again many times a second, and is logged only once.
func ErrorLog(to *zap.Logger) *log.Logger { return log.New(&errorLog{to: to}, "", 0) }

type errorLog struct {
	to *zap.Logger
	mu struct {
		sync.Mutex
		since time.Time
		seen  map[string]bool
	}
}

func (l *errorLog) Write(line []byte) (int, error) {
	text := strings.TrimSpace(string(line))
	match := handshakeFailure.FindStringSubmatch(text)
	if match == nil {
		l.to.Warn(text)
		return len(line), nil
	}
	host, _, _ := net.SplitHostPort(match[1])
	level, reason := zap.DebugLevel, match[2]
	// Reasons that differ only in a time or a port are the same.
	if !hangUp.MatchString(reason) && l.isNews(host+" "+digits.ReplaceAllString(reason, "")) {
		level = zap.WarnLevel
	}
	switch {
	case strings.HasPrefix(reason, "remote error:") && strings.Contains(reason, "certificate"):
		reason = "the caller does not accept this process's certificate (" + reason + ")"
	case strings.Contains(reason, "unknown authority"):
		reason = "the caller's certificate is not signed by this cluster's authority"
	}
	l.to.Log(level, "a TLS handshake failed", zap.String("from", host), zap.String("reason", reason))
	return len(line), nil
}

func (l *errorLog) isNews(complaint string) bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	if time.Since(l.mu.since) >= quietPause {
		l.mu.since, l.mu.seen = time.Now(), map[string]bool{}
	}
	if l.mu.seen[complaint] || len(l.mu.seen) >= complaintsMax {
		return false
	}
	l.mu.seen[complaint] = true
	return true
}
