// Package e2e tests the built binary as real processes, through the HTTP API,
// the Go client and the command line only.
//
// The files named harness_* are what the tests share:
//
//	c := startCluster(t, shape{replicas: 3, fronts: 2})
//	c.fund("ana", "100.00")
//	c.node("r2").kill() // or terminate, suspend, resume, start, restart
//	c.wantBalance("ana", "100.00")
//	c.node("r2").start()
//	c.awaitAgreement()
//
// Each test has its own ports and folders, so tests run in parallel. Whatever
// a test starts ends with it, and a failed test prints its processes' logs.
// Long tests are behind the heavy build tag.
package e2e
