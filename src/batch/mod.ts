/**
 * Many keys at once.
 *
 * @module
 */
export {};
