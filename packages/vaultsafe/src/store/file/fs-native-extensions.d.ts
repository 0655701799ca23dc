declare module 'fs-native-extensions' {
  const driver: {
    tryLock(fd: number, options: { shared: boolean }): boolean;
    unlock(fd: number): void;
  };
  export default driver;
}
