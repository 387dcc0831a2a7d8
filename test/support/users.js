/** The users whom role checks are tried with, and each one's grant. `/tes` is no parent of the package `/test`. */
export const USERS = {
  owner: 'submitter',
  submitter: 'submitter',
  viewer: 'viewer',
  operator: 'operator',
  inside: 'operator:/test',
  outside: 'operator:/tes',
};
