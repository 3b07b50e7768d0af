// Package radar joins the discrete model of package zak to the physical world.
//
// A [Setup] converts between bins and metres. On the transmit side a [Pulse]
// shapes the samples, and a scene simulates their echoes. On the receive side
// come the matched filter, synchronisation to the direct path, detection and
// tracking.
//
// Velocity is range rate throughout: a positive velocity recedes, and has a
// negative Doppler shift.
//
// The streaming types give the same result, bit for bit, however their input
// is cut into calls. Each belongs to one goroutine unless it says otherwise.
package radar
