// node-soap as its README sets it up, behind express. It checks no login and stores nothing.
import express from 'express';
import { listen } from 'soap';
import { singleWsdl } from '../../dist/soap/contract/wsdl.js';

const PATH = '/ess/esswebservice';
let requestId = 0;
const services = { ESSWebService: { SchedulerServiceImplPort: { submitRequest: () => ({ requestId: ++requestId }) } } };
const app = express();
const server = app.listen(0, '127.0.0.1', () => {
  const url = `http://127.0.0.1:${server.address().port}`;
  listen(app, PATH, services, singleWsdl(url + PATH), () => process.send({ url }));
});
