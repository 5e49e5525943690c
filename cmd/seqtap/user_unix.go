//go:build unix

package main

import (
	"errors"
	"fmt"
	"os"
	"os/user"
	"strconv"
	"syscall"
)

// dropPrivileges gives up root for good, on every thread, and becomes the user with this name or id.
func dropPrivileges(nameOrID string) error {
	uid, gid, err := lookUpUser(nameOrID)
	if err != nil {
		return err
	}
	if os.Geteuid() != 0 {
		return errors.New("only root can become another user")
	}
	if err := setIDs(uid, gid); err != nil {
		return fmt.Errorf("the privileges could not be dropped: %w", err)
	}
	return nil
}

func lookUpUser(nameOrID string) (uid, gid int, err error) {
	account, err := user.Lookup(nameOrID)
	if err != nil {
		account, err = user.LookupId(nameOrID)
	}
	if err != nil {
		return 0, 0, errors.New("there is no such user")
	}
	uid, uidErr := strconv.Atoi(account.Uid)
	gid, gidErr := strconv.Atoi(account.Gid)
	return uid, gid, errors.Join(uidErr, gidErr)
}

// setIDs sets the user last, because only root may change the groups.
func setIDs(uid, gid int) error {
	if err := syscall.Setgroups([]int{gid}); err != nil {
		return err
	}
	if err := syscall.Setgid(gid); err != nil {
		return err
	}
	return syscall.Setuid(uid)
}
