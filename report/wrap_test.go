package report

import "testing"

func TestWrap(t *testing.T) {
	equal(t, []string{""}, wrap("", 5))
	equal(t, []string{"ab cd", "ef"}, wrap("ab cd  ef", 5))
	equal(t, []string{"abcde", "fg"}, wrap("abcdefg", 5))
	equal(t, []string{"世界", "世"}, wrap("世界世", 5))
	equal(t, []string{"世", "界"}, wrap("世界", 1))
}

func TestWrapKeepsAPortWhole(t *testing.T) {
	equal(t, []string{"from", "198.51.100.20:", "20000"}, wrap("from 198.51.100.20:20000", 18))
}
