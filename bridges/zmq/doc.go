// Package zmq connects flowgraphs to GNU Radio, and to each other, over ZeroMQ.
//
// Importing it adds the blocks zmq_source, zmq_sink, zmq_message_source and
// zmq_message_sink to the built-in ones. They speak the formats of GNU Radio's
// own ZeroMQ blocks, so nothing has to be installed on that side.
//
// The blocks need cgo and libzmq. Without cgo, or with the build tag nozmq, the
// package still compiles, and the blocks say why they are unavailable.
package zmq
