//go:build !linux

package main

func adviseHugePages(int64) {}
