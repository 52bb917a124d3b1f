// Next.js's own pages need their inline scripts.
const policy = "default-src 'self' 'unsafe-inline' data:; form-action 'self'";

export default { headers: () => [{ source: '/:path*', headers: [{ key: 'Content-Security-Policy', value: policy }] }] };
