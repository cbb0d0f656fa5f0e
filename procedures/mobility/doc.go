// Package mobility is S6a and S6d (TS 29.272 chapter 5): all of the serving
// node's side, and at the HSS the requests that a serving node makes, and Reset.
// What the HSS sends of its own accord for one subscriber is in package subscription.
//
// At the serving node three services attach to each UE context. A registration
// runs Authentication Information Retrieval, the equipment check and Update
// Location. A record remembers what the HSS knows, serves its CLR, IDR and DSR,
// and purges. The notices are the NORs that are owed.
package mobility
