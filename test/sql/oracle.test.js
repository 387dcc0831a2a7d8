import { expect, test } from 'vitest';
import { oracleCall, oracleOutcome } from '#essd/jobs/sql/oracle.js';

// No Oracle Database takes part: the errors have the shape that the driver documents.

const oracleError = (errorNum) => Object.assign(new Error(`ORA-${errorNum}: why\nORA-06512: at line 1`), { errorNum });

test.each(
  [
    [20_899, 'ERROR'],
    [20_900, 'WARNING'],
    [20_919, 'WARNING'],
    [20_920, 'BIZ_ERROR'],
    [20_929, 'BIZ_ERROR'],
    [20_930, 'ERROR'],
    [900, 'ERROR'],
    [1013, 'ERROR', 'PROCESS_KILLED'],
  ].map(([number, status, cause]) => ({ number, status, cause })),
)('ORA-$number is $status', ({ number, status, cause }) => {
  expect(oracleOutcome(oracleError(number))).toEqual({
    status,
    cause,
    message: `ORA-${number}: why`,
    detail: 'ORA-06512: at line 1',
  });
});

test.each([oracleError(28), oracleError(3113), new Error('NJS-500: connection closed')])(
  'after %s the outcome is unknown',
  (error) => expect(oracleOutcome(error)).toBeUndefined(),
);

const value = { value: "'; --", type: 'STRING' };

test.each([
  [{ procedure: 'ledger.close' }, 'BEGIN ledger.close(:handle); END;', { handle: 'h' }],
  [{ block: ['load(', value, ')'] }, 'BEGIN load(:value1)\n; END;', { value1: value.value }],
  [{ block: ['load; -- nightly'] }, 'BEGIN load; -- nightly\n END;', {}],
  [{ block: ['load -- nightly;'] }, 'BEGIN load -- nightly;\n; END;', {}],
  [{ block: ['begin load; end;\n/'] }, 'begin load; end;', {}],
  [{ block: ['/* a */ -- b\nDECLARE n INT; BEGIN NULL; END;'] }, '/* a */ -- b\nDECLARE n INT; BEGIN NULL; END;', {}],
])('the call of %j', (statement, text, binds) => {
  expect(oracleCall(statement, 'h')).toEqual([text, binds]);
});
