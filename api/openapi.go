package api

import _ "embed" // for the OpenAPI file

//go:embed openapi.yaml
var openAPI string

// OpenAPI returns the OpenAPI 3.0 description that GET /openapi.yaml serves.
func OpenAPI() string { return openAPI }
