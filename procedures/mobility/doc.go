// Package mobility registers devices: Authentication Information Retrieval and
// Update Location of TS 29.272, at the serving node and at the HSS.
package mobility
