// Node takes 60 ms to read extra certificates, and the tests start it thousands of times. Only npm needs them.
if (process.env.NODE_EXTRA_CA_CERTS) process.env.NPM_CERTIFICATES = process.env.NODE_EXTRA_CA_CERTS;
delete process.env.NODE_EXTRA_CA_CERTS;
