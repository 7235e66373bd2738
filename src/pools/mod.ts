/**
 * Pools from other programs' configuration.
 *
 * @module
 */
export {};
