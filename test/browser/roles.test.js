import { afterAll, afterEach, beforeAll, expect, test } from 'vitest';
import { EssdClient } from '#essd/client/index.js';
import { createHome } from '../support/home.js';
import { openJob, quickJob } from '../support/operator.js';
import { ADMIN, serve } from '../support/server.js';
import { describeInBrowser, launch, listedIds, logIn, openTab, textOf } from './browser.js';

describeInBrowser('the console', () => {
  const problems = [];
  let server, api, browser;

  const region = (name, tab) => tab.getByRole('region', { name, exact: true });
  const button = (name, tab) => tab.getByRole('button', { name, exact: true });
  const submitLater = () => api.submit({ jobDefinitionId: '/test/Quick', startTime: '2999-01-01T00:00:00Z' });

  async function tabOf(user, role) {
    await server.addUser(user, role);
    const tab = await openTab(browser, server.url, problems);
    await logIn(tab, { user, password: `${user}-secret` });
    await tab.getByText('Needs attention').waitFor();
    return tab;
  }

  beforeAll(async () => {
    const home = createHome({ ...quickJob('Quick'), ...openJob('Open') });
    [server, browser] = await Promise.all([serve(home, { node: 'alpha' }), launch()]);
    api = new EssdClient({ url: server.url, ...ADMIN });
  });
  afterEach(() => expect(problems.splice(0)).toEqual([]));
  afterAll(() => browser?.close());

  test('offers a viewer nothing to change', async () => {
    const [tab, id] = [await tabOf('vera', 'viewer'), await submitLater()];
    await textOf(region('Nodes', tab)).toContain('alpha');
    const controls = () => tab.locator('main').locator('button, input[type=checkbox]').allTextContents();
    expect(await controls()).toEqual([]);
    await tab.goto(`/#/requests/${id}`);
    await tab.getByRole('heading', { name: `#${id}` }).waitFor();
    expect(await controls()).toEqual([]);
    await tab.goto('/#/requests');
    await listedIds(tab).toContain(id);
    expect(await controls()).toEqual(['Search']);
    await tab.goto('/#/definitions/JOB_DEFINITION/test/Quick');
    await textOf(region('Submit', tab)).toContain('not submit');
    await tab.close();
  });

  test('shows a submitter their own requests only, until they log out', async () => {
    const [tab, other] = [await tabOf('sam', 'submitter'), await submitLater()];
    expect(await region('Nodes', tab).count()).toBe(0);
    await tab.goto('/#/requests');
    await tab.getByText('No requests yet').waitFor();
    await tab.goto('/#/definitions/JOB_DEFINITION/test/Open');
    await button('Submit', tab).click();
    await button('Cancel', tab).waitFor();
    await tab.goto(`/#/requests/${other}`);
    await textOf(tab.getByRole('alert')).toContain(`may not read request ${other}`);
    expect(new Set(problems.splice(0))).toEqual(new Set([expect.stringContaining('403')]));
    await button('Log out', tab).click();
    await logIn(tab, { user: 'sam', password: 'wrong' });
    await textOf(tab.locator('.login').getByRole('alert')).toMatch(/password/);
    expect(await tab.context().cookies()).toEqual([]);
    await tab.close();
  });
});
