// The library is CommonJS, so the bundle has its names only for a static import. This file is the lazy one.
export { SocksClient } from 'socks';
