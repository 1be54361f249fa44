package server

import (
	"bytes"
	"encoding/json"
	"net/http"
	"strconv"
	"sync"
)

// Header values are shared slices, which spares an allocation in each answer.
var (
	jsonType    = []string{"application/json"}
	problemType = []string{"application/problem+json"}
)

var buffers = sync.Pool{New: func() any { return new(bytes.Buffer) }}

func recycle(buf *bytes.Buffer) {
	// One huge answer must not pin its memory.
	if buf.Cap() <= 2<<20 {
		buf.Reset()
		buffers.Put(buf)
	}
}

// encodeJSON writes value on one line. Nothing here is embedded in HTML, so <
// and & stay as the caller wrote them.
func encodeJSON(buf *bytes.Buffer, value any) error {
	encoder := json.NewEncoder(buf)
	encoder.SetEscapeHTML(false)
	return encoder.Encode(value)
}

func sendJSON(w http.ResponseWriter, status int, contentType []string, value any) error {
	buf := buffers.Get().(*bytes.Buffer)
	defer recycle(buf)
	if err := encodeJSON(buf, value); err != nil {
		return err
	}
	return send(w, status, contentType, buf.Bytes())
}

func send(w http.ResponseWriter, status int, contentType []string, body []byte) error {
	header := w.Header()
	header["Content-Type"] = contentType
	// net/http measures what fits its own buffer, and would send the rest in chunks.
	if len(body) > 1<<10 {
		header.Set("Content-Length", strconv.Itoa(len(body)))
	}
	w.WriteHeader(status)
	_, err := w.Write(body)
	return err
}
