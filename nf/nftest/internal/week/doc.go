// Package week has only tests. They play a week of a whole core under seeded faults, measure
// what that covers, and plant bugs to show that the invariants can fail. See docs/testing.md.
package week
