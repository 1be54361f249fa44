package main

import (
	"context"
	"net"
	"net/http"
	"os"
	"runtime/debug"
	"time"

	"github.com/labstack/echo/v4"

	"github.com/quorate-ledger/quorate/api"
)

// serveEcho is the ceiling: a front's HTTP and JSON, with nothing behind them.
func serveEcho(address string) error {
	debug.SetGCPercent(400) // as in a front
	e := echo.New()
	e.HideBanner = true
	e.POST("/v1/transfers", func(c echo.Context) error {
		var transfer api.Transfer
		if err := c.Bind(&transfer); err != nil {
			return err
		}
		return c.JSON(http.StatusOK, api.Result{ID: transfer.ID, State: api.StateCommitted})
	})
	return e.Start(address)
}

// startEcho runs this program again, so that the handler has a process of its own.
func (s *site) startEcho(ctx context.Context) (url string, err error) {
	self, err := os.Executable()
	if err != nil {
		return "", err
	}
	addresses, err := s.addresses(1)
	if err != nil {
		return "", err
	}
	if err := s.add("handler", self, "-echo", addresses[0]).start(); err != nil {
		return "", err
	}
	return "http://" + addresses[0], s.await(ctx, "the empty handler", func() error { return listening(addresses[0]) })
}

func listening(address string) error {
	conn, err := net.DialTimeout("tcp", address, time.Second)
	if err != nil {
		return err
	}
	return conn.Close()
}
