//go:build !unix

package main

import "errors"

func become(string) error { return errors.New("this system cannot change a process's user") }
