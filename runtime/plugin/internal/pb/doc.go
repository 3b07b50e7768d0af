// Package pb is the Go form of plugin_v1.proto. "make proto" generates it.
package pb
