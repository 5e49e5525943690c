//go:build !unix

package main

import "errors"

func dropPrivileges(string) error {
	return errors.New("this system cannot change a process's user")
}
