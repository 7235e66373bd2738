/**
 * Routing round servers that fail.
 *
 * @module
 */
export {};
